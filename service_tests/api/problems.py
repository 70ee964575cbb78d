def problem(response, status, code):
    """Check the contract's one shape of error, and return its faults by field."""
    body = response.json()
    assert (response.status_code, body["status"], body["code"]) == (status, status, code), response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert body.keys() == {"type", "title", "status", "code", "detail", "errors"}
    assert len(response.content) < 5000 and "Traceback" not in response.text
    assert response.headers["x-engine-version"] and response.headers["x-request-id"]
    return {error["field"]: error["message"] for error in body["errors"]}
