// Tells the server this tab's secret. It is in the tab's own storage, never in the address.
const KEY = "bootcox-tab";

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

export default function ({ setStateValue }) {
  window.bootcoxSecret ??= ownSecret().catch(fresh);
  window.bootcoxSecret.then((secret) => setStateValue("secret", secret));
}
