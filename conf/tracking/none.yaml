# Records nothing in MLflow.
enabled: false
