// The reader's own choices. They stay out of addresses, so that a shared link shows in its reader's zone and theme.

/** @type {{zone: string, theme: string}} */
export const preferences = { zone: "utc", theme: "auto" };

/** @param {keyof typeof preferences} name @param {string} value */
export function prefer(name, value) {
  preferences[name] = value;
  document.documentElement.dataset.theme = preferences.theme;
  try {
    localStorage.setItem(`errledger.${name}`, value);
  } catch {
    // Without storage, a choice lasts as long as the page.
  }
}

export function loadPreferences() {
  try {
    preferences.zone = localStorage.getItem("errledger.zone") ?? preferences.zone;
    preferences.theme = localStorage.getItem("errledger.theme") ?? preferences.theme;
  } catch {
    // The defaults stand.
  }
  document.documentElement.dataset.theme = preferences.theme;
}
