"""Routes in space and time: who has reserved which cells, and the search between the reservations."""
