// The list of sites closes on a choice, a click elsewhere or Escape, as a menu does.
(() => {
  const close = () => document.getElementById("switcher")?.removeAttribute("open");
  document.addEventListener("click", (event) => event.target.closest("#switcher summary") || close());
  document.addEventListener("keydown", (event) => event.key === "Escape" && close());
})();
