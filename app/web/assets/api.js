// Calling the API, at the address that the page came from.

const RETRIES = 3;
const LONGEST_WAIT_SECONDS = 10;
const KEY_ITEM = "twoname-api-key";

/** A call that gave no answer. `status` is 0 if the service was not reached; `errors` is the API's list. */
export class Failure extends Error {
  constructor(message, status = 0, errors = []) {
    super(message);
    Object.assign(this, { status, errors });
  }
}

export function inStorage(action) {
  try {
    return action(sessionStorage);
  } catch {
    return null; // Storage is blocked, so the key lasts until the page is left.
  }
}

let key = inStorage((storage) => storage.getItem(KEY_ITEM));

export const hasKey = () => Boolean(key);

export function useKey(value) {
  key = value;
  inStorage((storage) => storage.setItem(KEY_ITEM, value));
}

export const address = (route) => new URL(route, location.origin + location.pathname).href;

/** Retry-After holds seconds or a date. */
function secondsToWait(response) {
  const header = response.headers.get("Retry-After") ?? "";
  const seconds = /^\d+$/.test(header) ? Number(header) : (Date.parse(header) - Date.now()) / 1000;
  return Number.isNaN(seconds) ? 1 : seconds;
}

async function send(route, request, signal) {
  const isUpload = request instanceof FormData;
  const headers = { ...(!isUpload && { "Content-Type": "application/json" }), ...(key && { "X-API-Key": key }) };
  try {
    return await fetch(address(route), { method: "POST", headers, body: isUpload ? request : JSON.stringify(request), signal });
  } catch {
    throw new Failure("The service cannot be reached. Check that it is running.");
  }
}

/** The route's answer to JSON or to FormData. Throws Failure. A gateway's refusals need not be JSON. */
export async function post(route, request, signal) {
  for (let attempt = 0; ; attempt++) {
    const response = await send(route, request, signal);
    const { status } = response;
    const body = await response.json().catch(() => null);
    if (response.ok && body) return body;
    if (status !== 429 && status !== 503) {
      const detail = response.ok ? "The answer was cut short, or is not JSON." : (body?.detail ?? "");
      throw new Failure(`The request failed (HTTP ${status}). ${detail}`.trim(), status, body?.errors ?? []);
    }
    const seconds = secondsToWait(response);
    if (attempt === RETRIES || seconds > LONGEST_WAIT_SECONDS) {
      throw new Failure(`The service is busy or unavailable (HTTP ${status}). Try again shortly.`, status);
    }
    await new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
  }
}
