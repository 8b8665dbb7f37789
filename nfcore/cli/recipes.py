"""`nfcore recipes`."""

from nfcore.cli import common


def command(as_json: common.AsJson = False) -> None:
    """List the shipped recipes, for `new recipe --from`."""
    from nfcore.jobs.new.recipe import shipped_titles

    titles = shipped_titles()
    if as_json:
        common.print_json({"format": 1, "recipes": titles})
        return
    width = max(map(len, titles))
    for name, title in titles.items():
        print(f"{name:{width}}  {title}")
