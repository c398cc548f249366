"""What a market is: a network, orders to buy and sell, and demand."""
