"""The agents' own compiled rules, averaged over a few typical people of each cohort."""
