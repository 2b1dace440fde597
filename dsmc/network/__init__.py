"""Inference on models with variables.

One case    `inference` has the steps. `findings`, `statements` and `fusions` give what is combined, `query`
            chooses the method, and `marginals` and `influence` read the result.
A table     `table_inference` has the steps. `case_answers` and `cases` solve, and `case_columns` reads.
Structure   `factors` and `hidden` make the statements narrow, `structure` finds what matters and what has
            probabilities, and `tree` builds the join tree. `compiled` and `variants` keep all that.
Exact       `exact` chooses a compiled network. `propagation` passes `valuations`, which are made of `states`,
            `numbers`, `arrays` and `axes`. `answers` reads them.
Sampling    `sampling` chooses between `bags`, which draw from `sampled_sources`, and `rejection`.
            `estimates` pools their runs.
"""
