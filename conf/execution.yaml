executor: ray       # or local: in this process
ray:
  address: null     # null starts a private Ray; auto or HOST:PORT joins a cluster
  workers: null     # null uses every core allowed
  wait_seconds: 60  # how long to wait for workers to start or nodes to join
