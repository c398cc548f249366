"""Great Britain's CfDs and Renewables Obligation, from their publishers to the study's plant."""
