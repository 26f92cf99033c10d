"""What a search and a proof that run side by side show each other."""

from dataclasses import dataclass, field

from columns.pool import Pool
from columns.routes import Routes


@dataclass
class Exchange:
    """Each field has one thread that writes it. Each side costs what it takes, since the search
    may use a coarser grid. Plans are copied on the way in and out, since costing turns routes."""

    search_plan: Routes | None = None
    proof_plan: Routes | None = None
    proof_routes: list[Routes] = field(default_factory=list)  # that its LPs use; the search pops
    pool: Pool | None = None  # the search's, from one of its runs to the next
