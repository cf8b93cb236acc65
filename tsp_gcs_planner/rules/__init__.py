"""What a plan must keep besides visiting every region."""
