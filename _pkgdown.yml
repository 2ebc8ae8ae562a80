template:
  bootstrap: 5

reference:
  - title: Draw
    contents: [rejection_sample, density_sampler, draw_one]
  - title: Choose and check a proposal
    contents: [find_constant, check_envelope, t_proposal, laplace_proposal]
  - title: See how it works
    contents: [rejection_trace, plot_envelope, starts_with("plot."), autoplot, rejection_widget, rejection_explorer]
  - title: Read a result
    contents: [acceptance_rate, guarantee, as_draws.rejection_sample]
  - title: Reference
    contents: [readable_functions, rejectr_conditions, rejectr_limits, rejectr_cpp]
