// Swagger UI. "Try it out" calls the address that this page came from, whatever prefix a gateway adds.
const holder = document.getElementById("swagger-ui");
const spec = await (await fetch(holder.dataset.schema)).json();
spec.servers = [{ url: new URL(".", location.href).href.replace(/\/$/, "") }];
window.SwaggerUIBundle({ spec, domNode: holder, deepLinking: true, displayRequestDuration: true, validatorUrl: null });
