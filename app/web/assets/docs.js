// Swagger UI. "Try it out" calls the address that this page came from, whatever prefix a gateway adds.
const holder = document.getElementById("swagger-ui");
const spec = await (await fetch(holder.dataset.schema)).json();
spec.servers = [{ url: new URL(".", location.href).href.replace(/\/$/, "") }];
// The list of schemas starts folded: drawing it takes seconds.
const options = { deepLinking: true, displayRequestDuration: true, validatorUrl: null, defaultModelsExpandDepth: 0 };
window.SwaggerUIBundle({ spec, domNode: holder, ...options });
