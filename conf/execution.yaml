executor: auto      # in this process, and on Ray once that pays; or ray, or local
ray:
  address: null     # auto or HOST:PORT joins a cluster; local starts a private Ray, as null does without RAY_ADDRESS
  workers: null     # null uses every core allowed
  wait_seconds: 60  # how long to wait for workers to start or nodes to join
