name: Rejection sampling homework
description: Sample from a target that depends on your student number, and estimate its area.
create_dir: false
