//herbs/plant/name
