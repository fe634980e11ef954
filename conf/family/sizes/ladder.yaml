# @package family
defaults:
  - /family/ladder@_here_
  - _self_

n: [2, 4, 8, 12, 16, 24, 32]
