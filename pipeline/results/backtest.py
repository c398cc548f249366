def backtest(job):
    """x"""
    return []
