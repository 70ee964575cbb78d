"""What remains of a CDS when its counterparty defaults, summed over the grid."""

from collections.abc import Sequence

import numpy as np

from app.engine.grid import weights
from app.engine.grid.passage import Pair, steps_for
from app.engine.grid.positive_part import positive_part
from app.engine.grid.refinement import WORK, Solution, doubt_in_change, space_of
from app.engine.grid.weights import Integral
from app.engine.market.contracts import Contract
from app.engine.names.pair import Exposed, Law, Lost, Position, settled
from app.engine.names.remaining import Points, layers, lost_at_default, widest_cells
from app.engine.numerics.arrays import Floats
from app.engine.numerics.steps import Steps

#: An annuity's tolerance is ten times a price's.
ANNUITY_COST = 0.1
# In the root of the time since a knot, over the mesh's number plus two.
_WIDEST_CELL = 0.55


class Remainder:
    """What remains of a contract at each point of one mesh. A finer mesh has shorter cells in time too."""

    def __init__(self, contract: Contract, reference: Law, steps: Steps, mesh: int) -> None:
        cuts = np.append(contract.pieces["end"], layers(steps, reference, contract, mesh))
        self.cells, self.parent = steps.cut(
            cuts, max(mesh, 1), widest_cells(reference, steps, _WIDEST_CELL / (mesh + 2))
        )
        points = Points.of(self.cells, contract)
        self.protected, self.accrued, unpaid = (payoff[:, None] for payoff in points.payoffs)
        self.legs = lost_at_default(reference, points, space_of(mesh))
        self.legs[:, 1] = unpaid - self.legs[:, 1]


class Stakes:
    """What a position stands to lose at each point of one mesh."""

    def __init__(self, position: Position[Law], steps: Steps, mesh: int, left: Remainder | None = None) -> None:
        self._space, self._sign = space_of(mesh), position.sign
        self.left = left = left or Remainder(position.contract, position.laws[0], steps, mesh)
        self.integral = Integral(position.laws[1], steps, left.cells, left.parent)
        legs = left.legs * [[position.losses[0]], [1]]
        #: The protection, and the annuity less the premium accrued by then, which is paid whichever name defaults.
        self.lost = np.array((legs[:, 0], legs[:, 1] - left.accrued))
        # After maturity a last coupon may be pending, but there is no contract to close out.
        self._legs = legs * (left.protected > 0)[:, :, None]

    def exposed(self, spread: float) -> Floats:
        """(2, points, nodes): the exposure, and the annuity where there is any."""
        return positive_part(self._legs, spread, self._sign, self._space.mesh.cuts, self._space.mesh.weights)


class GridCloseOut:
    def __init__(self, position: Position[Law], steps: Steps) -> None:
        self._position, self._stakes = position, dict[int, Stakes]()
        self.solution = Solution(Pair(position.laws, position.correlation), steps)
        self.error = 0.0
        self._sum()

    def stakes(self, mesh: int) -> Stakes:
        if mesh not in self._stakes:
            self._stakes[mesh] = Stakes(self._position, self.solution.steps, mesh)
        return self._stakes[mesh]

    def _sum(self) -> None:
        stakes = self.stakes(self.solution.level.mesh)
        self._masses = stakes.integral.masses(self.solution.extrapolated()[0][1]).ravel()
        self.lost_protection, self.lost_annuity = (stakes.lost.reshape(2, -1) @ self._masses).tolist()

    def exposed(self, spread: float) -> Exposed:
        payoffs = self.stakes(self.solution.level.mesh).exposed(spread)
        value, annuity = (payoffs.reshape(2, -1) @ self._masses).tolist()
        return Exposed(spread, value, annuity, payoffs[0])

    def refine(self, exposures: Sequence[Exposed]) -> bool:
        position, solution = self._position, self.solution
        # One fair spread's exposure stands for both.
        judged = exposures[:2]
        spreads = [exposures[0].spread, max(e.spread for e in exposures)][: len(judged)]

        def answers(mesh: int, laws: Floats) -> Floats:
            """For each spread: the two legs that the default takes away, and the CVA. Then the annuity alone."""
            stakes = self.stakes(mesh)
            exposed = [e.detail if mesh == solution.level.mesh else stakes.exposed(e.spread)[0] for e in judged]
            masses = stakes.integral.masses(laws[..., 1, :, :, :])
            payoffs = np.array((*stakes.lost, *exposed)).reshape(2 + len(judged), -1)
            sums = masses.reshape(*masses.shape[:-2], -1) @ payoffs.T
            costs = [*((1, spread, position.losses[1]) for spread in spreads), (0, ANNUITY_COST, 0)]
            terms: Floats = sums[..., [*((0, 1, 2 + k) for k in range(len(judged))), (0, 1, 2)]] * costs
            return terms

        floor = weights.floor(solution.pair, solution.steps, position.contract, position.spread)
        refined = solution.refine(answers, position.tolerance, floor)
        self.error = float(solution.errors.max())
        if refined:
            self._sum()
        return refined


def shared_steps(positions: Sequence[Position[Law]]) -> Steps:
    pairs = [Pair(position.laws, position.correlation) for position in positions]
    return steps_for(pairs, np.array([positions[0].contract.end]))


def close_out(position: Position[Law]) -> GridCloseOut:
    return GridCloseOut(position, shared_steps([position]))


def close_outs(positions: Sequence[Position[Law]]) -> list[Lost]:
    """The first is refined. The others differ from it by what two runs on one level say, where errors cancel."""
    steps = shared_steps(positions)
    first = GridCloseOut(positions[0], steps)
    base = settled(first, positions[0].spread)
    # What remains of the contract costs about twice as much as the runs.
    level = first.solution.level.within(WORK / 3 / len(positions), steps, 2)
    unmoved_stakes = first.stakes(level.mesh)

    def rough(position: Position[Law]) -> Floats:
        """(2, 3): the values, and their corrections."""
        same = position.contract is positions[0].contract and position.laws[0] is positions[0].laws[0]
        stakes = Stakes(position, steps, level.mesh, unmoved_stakes.left if same else None)
        law = Solution(Pair(position.laws, position.correlation), steps, level).extrapolated(2)
        payoffs = np.array((*stakes.lost, stakes.exposed(position.spread)[0])).reshape(3, -1)
        sums: Floats = stakes.integral.masses(law[:, 1]).reshape(2, -1) @ payoffs.T
        return sums

    unmoved, found = rough(positions[0]), [base]
    for position in positions[1:]:
        change, correction = rough(position) - unmoved
        protection, annuity, exposure = (base[:3] + change).tolist()
        error = doubt_in_change(float(correction[2]), float(unmoved[0, 2]) - base.exposure)
        found.append(Lost(protection, annuity, exposure, max(base.error, error)))
    return found
