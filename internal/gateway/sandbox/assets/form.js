// @ts-check
// The sandbox's card form: formatting, inline errors, and the messages that it
// trades with the page that frames it.
//
//   parent -> frame  {type: "submit", url?}   url is a fresh session to save into
//   frame -> parent  {type: "saved"} | {type: "invalid"} | {type: "resize", height}
//                    {type: "enter"}          the payer pressed Enter in a field

const embedded = document.documentElement.classList.contains("embedded");
const form = /** @type {HTMLFormElement | null} */ (document.querySelector("form[data-year]"));

/** @param {{type: string, height?: number}} message */
const tell = (message) => parent.postMessage(message, location.origin);
/** @param {string} id */
const input = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));
/** @param {string} text */
const digitsOf = (text) => text.replace(/\D/g, "");

/** @type {[RegExp, string][]} */
const brands = [[/^4/, "Visa"], [/^(5[1-5]|2[2-7])/, "Mastercard"], [/^3[47]/, "Amex"], [/^(6011|6[45])/, "Discover"], [/^35/, "JCB"], [/^3[068]/, "Diners"], [/^62/, "UnionPay"]];
/** @param {string} digits */
const brandOf = (digits) => brands.find(([prefix]) => prefix.test(digits))?.[1] ?? "";

/** @param {string} digits */
function luhn(digits) {
  const values = [...digits].reverse().map((d, i) => Number(d) * (i % 2 + 1));
  return values.reduce((sum, v) => sum + (v > 9 ? v - 9 : v), 0) % 10 === 0;
}

/** @type {Record<string, {format(typed: string): string, check(digits: string): string}>} */
const fields = {
  number: {
    format(typed) {
      const digits = digitsOf(typed).slice(0, 19);
      if (brandOf(digits) !== "Amex") return digits.replace(/(\d{4})(?=\d)/g, "$1 ");
      return [digits.slice(0, 4), digits.slice(4, 10), digits.slice(10, 15)].join(" ").trim();
    },
    check(digits) {
      if (digits === "") return "Enter the card number.";
      if (digits.length < 12) return "The card number is incomplete.";
      return luhn(digits) ? "" : "This card number is not valid.";
    },
  },
  expiry: {
    format(typed) {
      const padded = digitsOf(/^\s*([2-9]|1\s*\/)/.test(typed) ? "0" + typed : typed);
      const digits = padded.replace(/^(\d\d)20(\d\d)$/, "$1$2").slice(0, /^\d\d20/.test(padded) ? 6 : 4);
      return digits.length > 2 ? `${digits.slice(0, 2)} / ${digits.slice(2)}` : digits;
    },
    check(digits) {
      if (digits.length !== 4) return "Enter month and year.";
      return /^(0[1-9]|1[0-2])/.test(digits) ? "" : "The expiry month must be from 1 to 12.";
    },
  },
  cvc: {
    format: (typed) => digitsOf(typed).slice(0, 4),
    check: (digits) => (digits.length < 3 ? "The CVC is 3 or 4 digits." : ""),
  },
  account_number: {
    format: (typed) => digitsOf(typed).slice(0, 17),
    check: (digits) => (digits.length < 6 ? "An account number is 6 to 17 digits." : ""),
  },
};

/** @param {string} name @param {string} message */
function showProblem(name, message) {
  document.getElementById(`${name}-problem`)?.replaceChildren(message);
  document.getElementById(name)?.setAttribute("aria-invalid", String(message !== ""));
}

/** Formats a field, keeping the caret beside the same digit. @param {string} name */
function reformat(name) {
  const field = input(name);
  let after = digitsOf(field.value.slice(field.selectionStart ?? field.value.length)).length;
  field.value = fields[name]?.format(field.value) ?? field.value;
  let caret = field.value.length;
  while (caret > 0 && (after > 0 || /\D/.test(field.value.charAt(caret - 1)))) {
    if (/\d/.test(field.value.charAt(--caret))) after--;
  }
  if (field === document.activeElement) field.setSelectionRange(caret, caret);
  document.querySelector(".brand")?.replaceChildren(brandOf(input("number").value));
  showProblem(name, "");
}

/** @type {Record<string, {next: string, full(digits: string): boolean}>} */
const steps = {
  number: { next: "expiry", full: (digits) => digits.length === ({ Amex: 15, Diners: 14 }[brandOf(digits)] ?? 16) },
  // "20" may be the start of a four-digit year.
  expiry: { next: "cvc", full: (digits) => digits.length === 4 && !digits.endsWith("20") },
};

/** The field that the caret was just moved to. */
let advancedTo = "";

/** Moves on from a field that has just been typed to its end, and is valid. @param {string} name @param {Event} event */
function advance(name, event) {
  const [field, step] = [input(name), steps[name]];
  const digits = digitsOf(field.value);
  const typed = event instanceof InputEvent && event.inputType.startsWith("insert") && field.selectionStart === field.value.length;
  if (!step || !typed || !step.full(digits) || fields[name]?.check(digits) || input(step.next).value) return;
  input(step.next).focus();
  advancedTo = step.next;
}

/** What was last saved, so that asking twice saves once. */
let saved = { request: "", next: "" };

/**
 * Saves what was typed, and gives the address to go to next, or "" on a problem.
 * @param {HTMLFormElement} form @param {string} url
 */
async function save(form, url) {
  const body = new URLSearchParams([...new FormData(form)].map(([name, value]) => [name, String(value)]));
  if (saved.request === url + body) return saved.next;
  const names = body.get("kind") === "bank" ? ["account_number"] : ["number", "expiry", "cvc"];
  /** @type {Record<string, string>} */
  let problems = Object.fromEntries(names.map((name) => [name, fields[name]?.check(digitsOf(input(name).value)) ?? ""]));
  let next = "";
  if (names.every((name) => !problems[name])) {
    try {
      const response = await fetch(url, { method: "POST", body, headers: { Accept: "application/json" } });
      ({ next = "", problems = {} } = await response.json());
    } catch {
      problems = { form: "The details could not be sent. Check the connection and try again." };
    }
  }
  for (const name of [...names, "form"]) showProblem(name, problems[name] ?? "");
  const first = names.find((name) => problems[name]);
  if (first) input(first).focus();
  if (next) saved = { request: url + body, next };
  return next;
}

/** @param {HTMLFormElement} form @param {string} url */
async function submit(form, url) {
  if (form.ariaBusy === "true") return;
  form.ariaBusy = "true";
  const next = await save(form, url);
  form.ariaBusy = "false";
  if (embedded) tell({ type: next ? "saved" : "invalid" });
  else if (next) location.assign(next);
}

/** @param {HTMLFormElement} form */
function enhance(form) {
  for (const [name, { check }] of Object.entries(fields)) {
    const field = input(name);
    field.addEventListener("input", (event) => {
      reformat(name);
      advance(name, event);
    });
    field.addEventListener("blur", () => (advancedTo = ""));
    field.addEventListener("change", () => field.value && showProblem(name, check(digitsOf(field.value))));
    field.addEventListener("keydown", (event) => {
      // Someone who presses Tab from habit is already where they meant to go.
      if (event.key === "Tab" && !event.shiftKey && advancedTo === name && !field.value) event.preventDefault();
      advancedTo = "";
      if (!embedded || event.key !== "Enter") return;
      event.preventDefault();
      tell({ type: "enter" });
    });
  }
  for (const button of form.querySelectorAll("button")) {
    const { input: name, number } = button.dataset;
    if (!name || !number) continue;
    const values = name === "number" ? { number, expiry: `12${form.dataset.year}`, cvc: "123" } : { [name]: number };
    button.addEventListener("click", () => {
      for (const [id, value] of Object.entries(values)) {
        input(id).value = value;
        reformat(id);
      }
      button.closest("details")?.removeAttribute("open");
      input(name).focus();
    });
  }
  // Leaving a half-typed field shows its error, which would move these from under the pointer.
  for (const helper of form.querySelectorAll("details")) helper.addEventListener("mousedown", (event) => event.preventDefault());
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    void submit(form, location.href);
  });
}

/** Card numbers go to the sandbox's own sessions and nowhere else. @param {unknown} url */
function sessionURL(url) {
  const target = new URL(typeof url === "string" ? url : location.href, location.href);
  return target.origin === location.origin && target.pathname.startsWith("/sandbox/sessions/") ? target.href : location.href;
}

if (form) enhance(form);
if (embedded) {
  // The invoice page is in the merchant's colour.
  const accent = frameElement && getComputedStyle(frameElement).getPropertyValue("--accent-text");
  if (accent) document.documentElement.style.setProperty("--accent", accent);
  new ResizeObserver(() => tell({ type: "resize", height: Math.ceil(document.body.getBoundingClientRect().height) })).observe(document.body);
  addEventListener("message", (event) => {
    if (event.origin !== location.origin || event.source !== parent || event.data?.type !== "submit") return;
    if (form) void submit(form, sessionURL(event.data.url));
    else tell({ type: document.querySelector("[data-saved]") ? "saved" : "invalid" });
  });
}
