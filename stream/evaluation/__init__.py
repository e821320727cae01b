"""`desalt eval`: damage clean material, clean it with each method, and score the results."""
