"""The solvers whose model PuLP builds."""
