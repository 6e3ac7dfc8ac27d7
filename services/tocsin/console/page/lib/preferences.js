// The settings that this browser keeps.

export const preferences = {
  get theme() {
    return localStorage.theme || "system";
  },
  set theme(name) {
    document.documentElement.dataset.theme = localStorage.theme = name;
  },
  get shortcuts() {
    return localStorage.shortcuts !== "false";
  },
  set shortcuts(on) {
    localStorage.shortcuts = on;
  },
};
document.documentElement.dataset.theme = preferences.theme;
