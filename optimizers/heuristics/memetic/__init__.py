"""`ga`: a memetic algorithm. DEAP chooses parents and breeds the search's settings; kernels improve every child."""
