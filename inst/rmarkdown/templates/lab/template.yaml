name: Rejection sampling lab
description: Write a rejection sampler by hand, test it, and answer five exercises.
create_dir: false
