"""What happens to a person in any scheme: arrival, work and pay, family, retirement and death."""
