"""The ``ray`` command, able to start a worker node while RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0.

That setting is what keeps every Ray process on loopback, but ``ray start --address`` takes it for Windows or macOS and
declines. Only the command line's view of the setting changes here; the nodes themselves keep it.
"""

from types import SimpleNamespace

from ray.scripts import scripts

scripts.ray_constants = SimpleNamespace(**vars(scripts.ray_constants) | {"ENABLE_RAY_CLUSTER": True})
scripts.main()
