"""What a sweep found: its rows, the advice drawn from them, and their record on disk."""
