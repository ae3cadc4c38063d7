"""Routes in space and time: the floor cut into cells, who has claimed which, and the search between the claims."""
