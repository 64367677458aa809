"""What each rule means to a user, for `ledwire explain` and the manual's index of rules."""
