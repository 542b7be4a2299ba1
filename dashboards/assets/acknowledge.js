// A press names the alarms that were on the screen, so that one raised meanwhile is not acknowledged unseen.
document.addEventListener("click", ({ target }) => {
  const buttons = target.id === "acknowledge-all" ? [...document.querySelectorAll("#alarms .acknowledge")] : [target];
  const ids = buttons.filter((button) => button.matches(".acknowledge")).map((button) => button.value);
  if (ids.length) window.dash_clientside.set_props("acknowledging", { data: { ids, pressedAt: Date.now() } });
});
