# @package family
defaults:
  - /family/fan@_here_
  - _self_

n: [8, 16, 32, 48, 64, 96, 128]
