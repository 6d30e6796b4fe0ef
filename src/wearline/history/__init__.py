"""Tables to a History: column roles, cleaning rules and observation windows."""
