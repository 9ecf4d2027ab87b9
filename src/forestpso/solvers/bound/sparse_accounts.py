"""The accounts in a form in which a path touches few of them."""

import numpy as np
from scipy.sparse import csr_array, diags_array

from forestpso.model.ragged import expand
from forestpso.model.rows import Accounts
from forestpso.solvers.engine.scales import Scales


def sparse_accounts(accounts: Accounts, scales: Scales) -> tuple[csr_array, csr_array]:
    """A matrix and its inverse. It puts each account in its own unit, and an area of some ages as
    its change since the period before, which for one stand is nearly always 0."""
    at, units = np.arange(accounts.count), scales.of_accounts(accounts)
    by_age = np.array([bool(quantity.output.ages) for quantity in accounts.quantities] + [False])
    earlier = np.where(at < accounts.own, at, at - accounts.own) % accounts.periods
    earlier *= by_age[accounts.quantity_of] & (at < accounts.first_peak)
    (row, column), shape = expand(at - (earlier > 0), at + 1), (len(at), len(at))
    changes = csr_array((np.where(row == column, 1.0, -1.0), (row, column)), shape)
    row, column = expand(at - earlier, at + 1)
    sums = csr_array((np.ones(len(row)), (row, column)), shape)
    return changes @ diags_array(1 / units), csr_array(diags_array(units) @ sums)
