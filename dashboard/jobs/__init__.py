"""Long work for the pages: Dash background callbacks, run by warm processes on this machine or on Celery workers."""
