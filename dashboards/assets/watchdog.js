// The service changes #pulse every second. When it stops, the page says so and asks for a new stream.
(() => {
  const ASK_AFTER_MS = 3000;
  const LOST_AFTER_MS = 6000;

  let beat;
  let heardAt = Date.now();
  let askedAt = 0;
  let checkedAt = Date.now();

  async function askAgain() {
    askedAt = Date.now();
    try {
      // Dash queues every request that it cannot send, and stops reconnecting by itself after ten tries.
      const options = { method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(ASK_AFTER_MS) };
      if ((await fetch("/assets/icon.svg", options)).status === 401) return location.reload(); // to the sign-in page
    } catch {
      return;
    }
    if (!document.getElementById("pulse")) {
      if (document.querySelector("._dash-error")) location.reload(); // the service went while the page loaded
    } else if (Date.now() - heardAt > ASK_AFTER_MS) {
      window.dash_clientside.set_props("retry", { data: askedAt });
    }
  }

  function spoken(ms) {
    const seconds = Math.round(ms / 1000);
    if (seconds < 120) return `${seconds} s`;
    return seconds < 7200 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
  }

  function check() {
    const now = Date.now();
    const pulse = document.getElementById("pulse")?.dataset ?? {};
    if (now < checkedAt) heardAt = askedAt = now; // the computer's clock was put back
    checkedAt = now;
    if (pulse.beat !== beat) [beat, heardAt] = [pulse.beat, now];
    if (pulse.title) document.title = pulse.title;

    const silence = now - heardAt;
    const isLost = silence > LOST_AFTER_MS;
    document.body.classList.toggle("lost", isLost);
    document.getElementById("lost-banner").hidden = !isLost;
    if (isLost) {
      document.getElementById("lost-words").textContent =
        `This screen has had no connection to the service for ${spoken(silence)}. ` +
        "What is shown may no longer be true. It reconnects by itself.";
    }
    if (silence > ASK_AFTER_MS && now - askedAt > ASK_AFTER_MS) askAgain();
  }

  setInterval(check, 250);
  document.addEventListener("visibilitychange", check);
})();
