"""What a finished simulation shows: its record, its figures and the causes of its delay."""
