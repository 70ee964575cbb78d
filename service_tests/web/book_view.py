"""The Book view as its user works it."""

PHONE = {"width": 390, "height": 844}

_DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], `${name}.csv`));
  const event = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
  document.getElementById("drop").dispatchEvent(event);
}"""


def drop(page, **tables):
    page.evaluate(_DROP, tables)


def downloaded(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    return download.value.path()


def cells(page, table, name):
    """Those of the first row whose name holds that text."""
    return page.locator(f"#{table} tbody tr", has=page.locator("> th", has_text=name)).first.locator("> td")


def is_on_screen(cell):
    """Whole, with no sideways scrolling."""
    box = cell.bounding_box()
    return box["x"] >= 0 and box["x"] + box["width"] <= cell.page.viewport_size["width"] - 20
