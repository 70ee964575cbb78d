"""Running the service: settings, worker processes, admission, logs and metrics."""
