# Records in MLFLOW_TRACKING_URI if that is set, and else in outputs/mlflow.db.
enabled: true
