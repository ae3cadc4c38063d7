"""What a report shows and says, whatever it is drawn with."""
