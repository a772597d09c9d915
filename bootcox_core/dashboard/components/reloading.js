// Tells the server this tab's secret. It is in the tab's own storage, never in the address.
const KEY = "bootcox-tab";
const OWNER = "bootcox-owner";

// The launcher's link ends in its secret. That moves to the browser's storage, for its other tabs.
function takeOwnersSecret() {
  const given = location.hash.match(/^#key=([0-9a-f]{64})$/);
  if (!given) return false;
  history.replaceState(history.state, "", location.pathname + location.search);
  localStorage.setItem(OWNER, given[1]);
  return true;
}

function ownersSecret() {
  try {
    takeOwnersSecret();
    return localStorage.getItem(OWNER) ?? "";
  } catch {
    return ""; // a browser that allows no storage
  }
}

window.onhashchange = () => takeOwnersSecret() && location.reload();
window.onbeforeunload = (event) => {
  if (document.querySelector(".st-key-unsaved")) event.preventDefault();
};

function fresh() {
  const bytes = crypto.getRandomValues(new Uint8Array(32));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

// A duplicated tab gets a copy of the storage. The lock shows whether the first is still open.
function isFree(secret) {
  if (!navigator.locks) return true;
  return new Promise((answer) => {
    const holdForEver = () => new Promise(() => answer(true));
    const options = { signal: AbortSignal.timeout(1500) };
    navigator.locks.request(secret, options, holdForEver).catch(() => answer(false));
  });
}

async function ownSecret() {
  let secret = sessionStorage.getItem(KEY);
  if (!secret || !(await isFree(secret))) {
    secret = fresh();
    sessionStorage.setItem(KEY, secret);
    await isFree(secret);
  }
  return secret;
}

// An answer names the page on screen, so it would undo a click on a link that is still loading.
async function arrival() {
  for (let waited = 0; waited < 5000; waited += 100) {
    const link = document.querySelector("a:focus");
    if (!link || link.pathname === location.pathname) return;
    await new Promise((wake) => setTimeout(wake, 100));
  }
}

export default function ({ setStateValue }) {
  const owners = ownersSecret();
  window.bootcoxSecret ??= ownSecret().catch(fresh);
  window.bootcoxSecret.then(async (secret) => {
    await arrival();
    setStateValue("secrets", `${secret} ${owners}`);
  });
}
