import js from "@eslint/js";
import globals from "globals";

// Paths are relative to dashboards/console, where eslint is run.
export default [
  { ignores: ["static/vendor/"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "prefer-const": "error" } },
  { files: ["dev/**"], languageOptions: { globals: globals.nodeBuiltin } },
  {
    files: ["static/**"],
    languageOptions: { globals: { ...globals.browser, uPlot: "readonly" } },
    rules: {
      "no-restricted-properties": ["error", ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property, message: "Build elements with h()." }))],
    },
  },
];
