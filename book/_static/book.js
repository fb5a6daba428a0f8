// A box that scrolls must be reachable by keyboard. Typesetting and unfolding change which do.
addEventListener("DOMContentLoaded", () => {
  const watch = new ResizeObserver((entries) => {
    for (const { target } of entries) if (target.scrollWidth > target.clientWidth) target.tabIndex = 0;
  });
  const boxes = ".bd-article :is(.math, mjx-container, pre, .output, .cell_output, .pst-scrollable-table-container)";
  const scan = () => document.querySelectorAll(boxes).forEach((box) => { watch.unobserve(box); watch.observe(box); });
  addEventListener("load", () => (window.MathJax?.startup?.promise ?? Promise.resolve()).then(scan));
  // Without this, a browser shows a notebook or a model as text.
  for (const link of document.querySelectorAll(".btn-download-source-button, .btn-download-sbml-button")) link.download = "";
});
