name: "Rejection sampling lab 2: choosing a proposal"
description: Tune an exponential proposal on a live graph, then write and test the sampler.
create_dir: false
