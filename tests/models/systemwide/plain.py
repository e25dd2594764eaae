"""The model a second time: one point, in loops over institutions and their holdings.

It keeps each holding's quantity and each fund's units, where the model keeps shares of the opening
holdings, and it shares no code with the model.
"""

import math
from collections import defaultdict
from types import SimpleNamespace

MARKETS = ("government", "corporate")
SHOCKS = ("rate", "credit", "equity", "redemption", "haircut")


def over(top, bottom):
    return top / bottom if bottom > 0 else 0.0


def with_blanks(row, **blanks):
    return SimpleNamespace(**blanks | {k: v for k, v in row.items() if v is not None})


class Firm:
    def __init__(self, row, holdings, assets):
        given = with_blanks(
            row, open_fund=False, cash=0, repo=0, sponsor=None, capital_lag_days=5,
            flow_sensitivity=0,
        )  # fmt: skip
        vars(self).update(vars(given))
        self.assets, self.held = assets, dict(holdings)
        self.having = defaultdict(list)
        for name in self.held:
            self.having[self.role(name)].append(name)
        self.payer = self.sponsor or self.institution
        self.hedged = bool(self.repo or self.having["swap"])
        self.pledged = self.waiting = self.z = self.g = self.y = self.out = self.ask = 0.0
        self.coming = []
        unswapped = (amount for name, amount in self.held.items() if self.role(name) != "swap")
        self.size = abs(self.cash) + sum(unswapped)

    def role(self, name):
        return self.assets[name].role if name in self.assets else "for_sale"

    def worth(self, role, price):
        return sum(self.held[name] * price[name] for name in self.having[role])

    def lendable(self, price, haircut):
        return sum(self.held[n] * price[n] * (1 - haircut[n]) for n in self.having["collateral"])

    def free(self, price, haircut):
        return self.lendable(price, haircut) - self.repo - self.pledged

    def buffer(self, price, haircut):
        return self.cash + self.free(price, haircut)

    def loss(self, role, x, price, haircut):
        total = 0.0
        for name in self.having[role]:
            value = self.held[name] * price[name] * (1 - haircut[name] * (role == "collateral"))
            total += value * (1 - math.exp(-self.assets[name].rate_duration * x / 1e4))
        return total

    def need(self, x, price, haircut):
        up, down = (
            self.loss("collateral", move, price, haircut) + self.loss("swap", move, price, haircut)
            for move in (x, -x)
        )
        return max(0.0, up, down)

    def headroom(self, price, haircut, most):
        """Step out 10 bp at a time, then bisect."""
        buffer, high = self.buffer(price, haircut), 0.0
        while self.need(high, price, haircut) < buffer:
            if high > most:
                return math.inf
            high += 10
        low = max(high - 10, 0)
        for _ in range(45):
            middle = (low + high) / 2
            enough = self.need(middle, price, haircut) >= buffer
            low, high = (low, middle) if enough else (middle, high)
        return high


class Plain:
    def __init__(self, tables, parameters):
        self.p, self.rows = parameters, tables["institutions"]
        blanks = {"rate_duration": 0, "spread_duration": 0, "equity_beta": 0, "haircut": 0}
        self.assets = {
            row["asset"]: with_blanks(row, market=None, **blanks) for row in tables["assets"]
        }
        self.holdings = defaultdict(lambda: defaultdict(float))
        for row in tables["holdings"]:
            self.holdings[row["holder"]][row["asset"]] += row["amount"]
        most = parameters.buffers.max_target_bp
        self.targets = {
            name: min(firm.headroom(self.prices(0, 0, 0), self.haircuts(0), most), most)
            for name, firm in self.firms().items()
            if firm.hedged
        }

    def firms(self):
        return {
            row["institution"]: Firm(row, self.holdings[row["institution"]], self.assets)
            for row in self.rows
        }

    def prices(self, rate, credit, equity):
        return {
            name: math.exp(-(a.rate_duration * rate + a.spread_duration * credit) / 1e4)
            * max(0, 1 - a.equity_beta * equity / 100)
            for name, a in self.assets.items()
        }

    def haircuts(self, points):
        return {name: min(1, a.haircut + points / 100) for name, a in self.assets.items()}

    def profile(self, sizes):
        days, first = self.p.path.days, self.p.path.first_day_share
        shares = [first + (1 - first) * day / (days - 1) for day in range(days - 1)]
        shares += [1] * (1 + self.p.path.days_after)
        return [{name: sizes.get(name, 0) * share for name in SHOCKS} for share in shares]

    def run(self, observed=False, with_headroom=False, **sizes):
        """Return the rows of `days`. Sales by cause and daily headroom are left on the object."""
        p, firms = self.p, self.firms()
        funds = {name: firm for name, firm in firms.items() if firm.open_fund}
        others = [firm for firm in firms.values() if not firm.open_fund]
        price, haircut = self.prices(0, 0, 0) | dict.fromkeys(funds, 1.0), self.haircuts(0)
        for name, fund in funds.items():
            fund.units, fund.price_seen = fund.cash + sum(fund.held.values()), 1.0
            fund.public = fund.units - sum(firm.held.get(name, 0) for firm in others)
        pressure = dict.fromkeys(MARKETS, 0.0)
        budget = {market: getattr(p, market).purchases_bn for market in MARKETS}
        repo_left, credit, redemption = p.dealers.repo_capacity_bn, 0.0, 0.0
        self.sales, self.headrooms, rows = defaultdict(float), [], []

        def unit_price(fund, at):
            return over(fund.cash + sum(q * at[n] for n, q in fund.held.items()), fund.units)

        for day, shock in enumerate(self.profile(sizes), 1):
            row = defaultdict(float, day=day)
            # 1. Each order is a seller, a cause, an asset and a quantity.
            orders, asked_of, listed = [], defaultdict(float), defaultdict(float)
            for firm in others:
                asked_of[firm.payer] += firm.ask
            for firm in others:
                own = over(firm.ask, asked_of[firm.institution]) if not firm.sponsor else 0
                for name in firm.having["collateral"]:
                    orders.append((firm, "cutting_leverage", name, firm.z * firm.held[name]))
                    orders.append((firm, "repo_refused", name, firm.g * firm.held[name]))
                for name in firm.having["for_sale"]:
                    quantity = firm.y * firm.held[name]
                    if name in funds:
                        listed[name] += quantity
                    else:
                        orders.append((firm, "own_top_up", name, own * quantity))
                        orders.append((firm, "sponsor_call", name, (1 - own) * quantity))
            for fund_name, fund in funds.items():
                for name, quantity in fund.held.items():
                    a_unit = over(quantity, fund.units)
                    orders.append(
                        (fund, "public_redemptions", name, fund.out * fund.public * a_unit)
                    )
                    orders.append(
                        (fund, "institution_redemptions", name, listed[fund_name] * a_unit)
                    )
            # 2.
            for market in MARKETS:
                own = getattr(p, market)
                net = sum(q * price[n] for *_, n, q in orders if self.assets[n].market == market)
                bought = min(max(net, 0), budget[market])
                budget[market] -= bought
                left = pressure[market] * 0.5 ** (1 / p.markets.half_life_days)
                pressure[market] = held = max(0, left + net - bought)
                capacity = own.capacity_bn
                if market == "corporate":
                    capacity *= 0.5 ** (max(0, credit) / own.capacity_halves_bp)
                beyond = (p.markets.beyond_capacity - 1) * max(0, held - capacity)
                row[f"{market}_amplification_bp"] = own.impact_bp_per_bn * (held + beyond)
                row[f"{market}_capacity_used_pct"] = 100 * held / capacity
            # 3.
            rate = shock["rate"] + (0 if observed else row["government_amplification_bp"])
            credit = shock["credit"] + (0 if observed else row["corporate_amplification_bp"])
            row["rate_bp"], row["credit_bp"] = rate, credit
            old_price, old_haircut = price, haircut
            price, haircut = (
                self.prices(rate, credit, shock["equity"]),
                self.haircuts(shock["haircut"]),
            )
            price |= {name: unit_price(fund, price) for name, fund in funds.items()}
            # 4.
            for firm in others:
                fall = firm.worth("swap", old_price) - firm.worth("swap", price)
                firm.cash -= p.margin.cash_share * fall
                firm.pledged += (1 - p.margin.cash_share) * fall
                was, now = firm.lendable(old_price, old_haircut), firm.lendable(price, haircut)
                row["margin_call_bn"] += fall + firm.repo * over(was - now, was)
            # 5.
            for firm, cause, name, quantity in orders:
                market, amount = self.assets[name].market or "other", quantity * price[name]
                self.sales[firm.sector, market, cause] += amount
                row[f"{market}_sales_bn"] += amount
                if market == "government" and not firm.open_fund:
                    row["forced_government_sales_bn"] += amount
            proceeds = {firm.institution: firm.y * firm.worth("for_sale", price) for firm in others}
            for firm in others:
                collateral = firm.worth("collateral", price)
                repaid = min(firm.z * collateral, firm.repo)
                firm.repo -= repaid
                firm.cash += (firm.z + firm.g) * collateral - repaid
                for role, share in (("collateral", firm.z + firm.g), ("for_sale", firm.y)):
                    for name in firm.having[role]:
                        firm.held[name] *= 1 - share
                raised = proceeds[firm.payer] * over(firm.ask, asked_of[firm.payer])
                row["capital_raised_bn"] += raised
                row["sponsor_capital_bn"] += raised if firm.sponsor else 0
                firm.coming.append((day - 1 + firm.capital_lag_days, raised))
                firm.cash += sum(amount for due, amount in firm.coming if due == day)
                firm.coming = [(due, amount) for due, amount in firm.coming if due > day]
            for name, fund in funds.items():
                row["redemptions_bn"] += fund.out * fund.public * price[name]
                kept = 1 - over(fund.out * fund.public + listed[name], fund.units)
                fund.held = {asset: quantity * kept for asset, quantity in fund.held.items()}
                fund.cash, fund.units = fund.cash * kept, fund.units * kept
                fund.public *= 1 - fund.out
            # 6.
            wants = [max(0, min(-firm.cash, firm.free(price, haircut))) for firm in others]
            lent = min(1, over(repo_left, sum(wants)))
            repo_left = max(0, repo_left - lent * sum(wants))
            for firm, want in zip(others, wants, strict=True):
                firm.cash, firm.repo = firm.cash + lent * want, firm.repo + lent * want
                firm.refused = (1 - lent) * want
                row["repo_refused_bn"] += firm.refused
            # 7.
            asked_of = defaultdict(float)
            for firm in others:
                collateral = firm.worth("collateral", price)
                if firm.hedged:
                    self.decide(firm, collateral, price, haircut)
                    if (buffer := firm.buffer(price, haircut)) < -1e-9 * firm.size:
                        row["arrears_bn"] -= buffer
                firm.g = min(over(firm.refused, collateral), 1 - firm.z)
                asked_of[firm.payer] += firm.ask
            for firm in others:
                firm.y = min(over(asked_of[firm.institution], firm.worth("for_sale", price)), 1)
            without_a_fall = self.prices(max(rate, 0), credit, shock["equity"])
            for fund in funds.values():
                seen = unit_price(fund, without_a_fall)
                fund.waiting += fund.flow_sensitivity * over(
                    fund.price_seen - seen, fund.price_seen
                )
                step = (shock["redemption"] - redemption) / 100
                fund.out = min(1, fund.waiting / p.funds.redemption_days + step)
                fund.waiting -= fund.waiting / p.funds.redemption_days
                fund.price_seen = seen
            redemption = shock["redemption"]
            rows.append(row)
            if with_headroom:
                hedged = (firm for firm in others if firm.hedged)
                self.headrooms.append(
                    {f.institution: f.headroom(price, haircut, 600) for f in hedged}
                )
        return rows

    def decide(self, firm, collateral, price, haircut):
        p, target = self.p.buffers, self.targets[firm.institution]
        buffer = firm.buffer(price, haircut)
        expected = buffer + sum(amount for _, amount in firm.coming)
        firm.ask = 0.0
        if expected < firm.need(max(0, target - p.call_after_bp), price, haircut):
            firm.ask = max(0, firm.need(target, price, haircut) - expected)
        floor = min(p.floor_bp, target)
        haircuts = collateral - firm.lendable(price, haircut)
        released = haircuts + firm.loss("collateral", floor, price, haircut)
        wanted = over(firm.need(floor, price, haircut) - buffer, released)
        firm.z = p.speed * min(max(wanted, 0), over(firm.repo, collateral), 1)
