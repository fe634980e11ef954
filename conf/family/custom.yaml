# Your own generator: family=custom family._target_=MODULE.FUNCTION +family.PARAMETER=VALUE
_target_: ???
name: null # the family column; by default the name of the function
