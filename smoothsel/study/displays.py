"""The `tables:` and `figures:` of a config.

A *column* is a factor, `method` or `criterion`. Whatever varies in the results and is not placed
by a declaration goes to the rows of a table and the facets of a figure, so nothing is averaged.
"""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

FileName = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$")]
Where = dict[str, Any]  # column: a value, or a list of values


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class Display(Section):
    name: FileName | None = None
    title: str | None = None
    reproduces: str | None = Field(None, description="Its counterpart: 'Author (year), Table 1'.")
    where: Where = Field({}, description="Show only these levels.")


class Table(Display):
    measure: str
    rows: list[str] | None = None
    columns: list[str] | None = None
    best: Literal["lowest", "highest", "none"] | None = None
    spread: Literal["sd", "mcse"] | None = None


class Figure(Display):
    kind: Literal["curve", "scatter", "box", "frequencies", "example", "qq", "published"]
    measure: str | list[str] | None = Field(None, description="Also `seconds`, a fit's time.")
    x: str | None = Field(None, description="The column on the horizontal axis.")
    color: str | None = Field(None, description="The column (or `measure`) that colours show.")
    facets: list[str] | None = None
    versus: Where = Field({}, description="scatter: the method on the horizontal axis.")
    log: Literal["x", "y", "xy"] | None = None
    xlabel: str | None = None
    ylabel: str | None = None
