description: One year's profit and loss of a synthetic UK system, in 20,000 simulations
model: network
