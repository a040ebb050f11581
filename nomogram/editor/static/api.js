// Calls to the server. An answer has `error` if it was refused, and `isOvertaken` if a newer call won.
export const pageId = crypto.randomUUID();

export async function call(path, body = {}) {
  const isForm = body instanceof FormData;
  const headers = { "X-Page": pageId, ...(isForm ? {} : { "Content-Type": "application/json" }) };
  try {
    const response = await fetch(`/api/${path}`, { method: "POST", headers, body: isForm ? body : JSON.stringify(body) });
    if (!response.ok) return { error: `The editor refused that: ${response.statusText.toLowerCase()}.` };
    const isJson = response.headers.get("Content-Type").includes("json");
    return isJson ? await response.json() : { file: await response.blob() };
  } catch {
    return { error: "The editor has stopped. Your text is still below: copy it before you close this page." };
  }
}
