// Starts the page, and chooses its view from the address.
"use strict";

async function startPage() {
  const setTheme = (dark) => {
    document.documentElement.dataset.theme = dark ? "dark" : "light";
    press("theme", dark);
    return testView.draw();
  };
  actions.theme = () => setTheme((localStorage.dark = document.documentElement.dataset.theme !== "dark"));
  setTheme(localStorage.dark ? localStorage.dark === "true" : matchMedia("(prefers-color-scheme: dark)").matches);

  document.addEventListener("click", ({ target }) => {
    const [name, argument] = target.closest("[data-action]")?.dataset.action.split(" ") ?? [];
    if (name) attempt(() => actions[name](argument));
  });
  for (const part of [sound, home, testView]) part.start();

  const route = () => {
    const key = location.hash.match(/^#\/test\/(.+)/)?.[1];
    home.leave();
    testView.leave();
    Object.assign(document.body.dataset, { page: key ? "test" : "home", state: "" });
    attempt(() => (key ? testView.enter(key) : home.enter()));
  };
  if (!location.hash) {
    const tests = await api("overview");
    history.replaceState(null, "", tests.length === 1 ? `#/test/${tests[0].key}` : "#/");
  }
  addEventListener("hashchange", route);
  route();
}

// Dash builds the elements after the scripts have loaded.
new MutationObserver((_, observer) => {
  if (!["ending", "note", "custom", "name"].every((id) => document.getElementById(id))) return;
  observer.disconnect();
  startPage();
}).observe(document.body, { childList: true, subtree: true });
