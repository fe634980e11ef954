# @package family
defaults:
  - /family/layered@_here_
  - _self_

layers: [2, 4, 8, 12, 16, 24, 32]
