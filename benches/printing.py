"""Tables in Markdown, on standard output."""


def show(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(title: str, *columns: str) -> None:
    print(f"\n### {title}\n")
    show(*columns)
    print("|---" * len(columns) + "|")
