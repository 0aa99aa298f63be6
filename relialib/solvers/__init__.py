"""How a MarkovRenewal model gets its answers: by quadrature and elimination for numbers, by Mason for symbols."""
