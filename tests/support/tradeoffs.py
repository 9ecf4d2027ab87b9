from support import write_case

EXACT = {"method": "ip", "ip": {"solver": "highs", "warm_start": False}}
CURVE = [[(10, 100), (12, 97), (14, 70), (15, 0)]]


def carbon_case(folder, choices, limits=None):
    """`choices` holds, for each stand, pairs of carbon and NPV."""
    rows = [["stand", "prescription", "period", "carbon", "npv"]]
    rows += [[at, n, 1, *pair] for at, own in enumerate(choices) for n, pair in enumerate(own)]
    stands = [["stand", "area", "side"], *([at, 1, at % 2] for at in range(len(choices)))]
    settings = {"horizon": {"periods": 1}, "constraints": {"green_up": 0, "limits": limits or {}}}
    return write_case(folder, settings | EXACT, stands=stands, prescriptions=rows)
