// Sphinx loads this in place of MathJax, on pages with formulas.
addEventListener("load", () =>
  document.querySelectorAll(".math").forEach((formula) => renderMathInElement(formula)));
