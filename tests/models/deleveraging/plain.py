"""The model as its page states it: one point at a time, one firm at a time, in plain Python.

It shares no code with the model, and keeps each firm's debt where the model keeps its capital.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace


@dataclass
class Firm:
    rule: str
    opening_assets: float
    opening_capital: float
    trigger: float
    target: float
    units: dict
    claims: list
    cash: float
    loans: float
    debt: float
    owes_firms: float
    written_down: float = 0.0
    shares: float = 1.0
    failed: bool = False
    assets: float = math.nan

    @property
    def capital(self):
        return self.assets - self.debt


class Plain:
    def __init__(self, tables, parameters):
        """`tables` holds a list of rows, as dicts without their blanks, for each table."""
        self.p, self.selling, self.impact = parameters, parameters.selling, parameters.impact
        self.rows = {row["firm"]: row for row in tables["firms"]}
        self.weight = {row["security"]: row.get("shock_weight", 1) for row in tables["securities"]}
        self.depth = {row["security"]: self._depth(row) for row in tables["securities"]}
        self.units = {name: defaultdict(float) for name in self.rows}
        for row in tables["holdings"]:
            self.units[row["firm"]][row["security"]] += row["amount"]
        self.interfirm = tables.get("interfirm", [])

    def _depth(self, row):
        if self.impact.uniform_depth_bn or "depth" in row:
            depth = self.impact.uniform_depth_bn or row["depth"]
        elif self.impact.form == "sqrt":
            depth = row["daily_volume"] / (self.impact.kappa * row["volatility"]) ** 2
        else:
            depth = 0.4 * row["daily_volume"] * math.sqrt(20) / row["volatility"]
        return depth * self.impact.depth_scale

    def _shocked_firm(self, name, cut, loans_pct, losses):
        row, units = self.rows[name], dict(self.units[name])
        assets, capital, cash = row["total_assets"], row["capital"], row.get("cash", 0)
        usual = {"bank": self.selling.banks, "insurer": "passive"}.get(row["kind"], "fund")
        rule = row.get("rule", usual)
        trigger = target = assets / capital
        keeps = self.selling.opening_breach == "keep" and trigger > self.selling.trigger
        if rule == "threshold" and not keeps:
            trigger, target = self.selling.trigger, self.selling.target
        claims = [claim for claim in self.interfirm if claim["lender"] == name]
        owes = sum(claim["amount"] for claim in self.interfirm if claim["borrower"] == name)
        lent = sum(claim["amount"] for claim in claims)
        loans = (assets - cash - sum(units.values()) - lent) * (1 - loans_pct / 100)
        loans += lent - losses * row.get("loss", 0)
        if not self.impact.revalue:
            loans -= sum(held * cut[security] for security, held in units.items())
        debt = assets - capital
        return Firm(rule, assets, capital, trigger, target, units, claims, cash, loans, debt, owes)

    def _fall(self, security, sold):
        z, most = sold / self.depth[security], self.impact.max_fall
        if self.impact.form == "exponential":
            return most * (1 - math.exp(-z / most))
        return min(most, math.sqrt(z) if self.impact.form == "sqrt" else z)

    def _share_lost(self, claim, debtor):
        rule, shortfall = self.p.contagion.rule, max(-debtor.capital, 0)
        lgd = claim.get("lgd", self.p.contagion.loss_given_default)
        if rule == "threshold":
            return lgd if debtor.failed else 0
        if rule == "furfine":
            return lgd if debtor.capital <= 0 else 0
        if rule == "eisenberg_noe":
            return min(1, shortfall / max(debtor.debt, debtor.owes_firms))
        if rule == "eisenberg_noe_external_senior":
            return min(1, shortfall / debtor.owes_firms)
        invested = debtor.shares * debtor.opening_capital
        return min(1, max(0, 1 - debtor.capital / invested)) if invested else 1

    def _value(self, firms, price):
        """Steps 1 and 2."""
        while True:
            for firm in firms.values():
                held = sum(units * price[security] for security, units in firm.units.items())
                firm.assets = firm.loans + firm.cash + held - firm.written_down
                if firm.capital <= 1e-11 or firm.capital < self.selling.fail_ratio * firm.assets:
                    firm.failed = True
            if self.p.contagion.rule == "none":
                return
            change = 0
            for firm in firms.values():
                loss = sum(
                    claim["amount"] * self._share_lost(claim, firms[claim["borrower"]])
                    for claim in firm.claims
                )
                change = max(change, loss - firm.written_down)
                firm.written_down = max(loss, firm.written_down)
            if change < 1e-13:
                return

    def _offer(self, firm, price):
        """Steps 3 to 5. It returns the cash spent, and the units offered of each security."""
        if firm.rule == "passive":
            return 0, {}
        if firm.rule == "fund" and not firm.failed:
            value = firm.capital / (firm.shares * firm.opening_capital)
            shares = min(firm.shares, max(0, 1 - self.selling.flow * (1 - value)))
            firm.debt += (firm.shares - shares) * value * firm.opening_capital
            firm.shares = shares
        if firm.failed:
            if self.selling.on_failure == "freeze":
                return 0, {}
            need = max(firm.assets, 0)
        elif firm.assets > firm.trigger * firm.capital + 1e-12 * firm.opening_assets:
            need = self.selling.speed * (firm.assets - firm.target * firm.capital)
        else:
            return 0, {}
        spent = min(need, firm.cash)
        firm.cash -= spent
        firm.debt -= spent
        need -= spent
        if firm.failed and firm.loans - firm.written_down > -1e-11:
            return spent, dict(firm.units)
        groups = [firm.units]
        if self.selling.order == "liquid_first":
            depths = sorted({self.depth[security] for security in firm.units}, reverse=True)
            groups = [[s for s in firm.units if self.depth[s] == depth] for depth in depths]
        offer = {}
        for group in groups:
            if need > 0:
                worth = sum(firm.units[security] * price[security] for security in group)
                share = 1 if need >= worth else need / worth
                offer.update({security: share * firm.units[security] for security in group})
                need -= worth
        return spent, offer

    def _act(self, firms, price, sold):
        """Steps 1 to 5 for every firm. The offers are added to `sold`."""
        self._value(firms, price)
        offers, activity = {}, 0
        for name, firm in firms.items():
            spent, offers[name] = self._offer(firm, price)
            activity += spent + sum(offers[name].values())
            for security, units in offers[name].items():
                sold[security] += units
        return offers, activity

    def _deliver(self, firms, offers, paid):
        for name, firm in firms.items():
            for security, units in offers[name].items():
                firm.units[security] -= units
                if self.selling.proceeds == "hold":
                    firm.cash += units * paid[security]
                else:
                    firm.debt -= units * paid[security]

    def _rounds(self, firms, shocked):
        price, sold = shocked, dict.fromkeys(shocked, 0.0)
        held = sum(sum(firm.units.values()) for firm in firms.values())
        for _ in range(self.selling.max_rounds or 1_000):
            offers, activity = self._act(firms, price, sold)
            new = {s: shocked[s] * (1 - self._fall(s, sold[s])) for s in price}
            paid = {s: price[s] - self.impact.execution * (price[s] - new[s]) for s in price}
            self._deliver(firms, offers, paid)
            price = new
            if activity <= 1e-12 * held:
                break
        else:
            if not self.selling.max_rounds:
                return None
        self._value(firms, price)
        return firms, sold

    def _fixed_point(self, opening, shocked):
        sold = dict.fromkeys(shocked, 0.0)
        for firm in opening.values():
            if self.selling.timing == "greatest" and firm.rule != "passive":
                for security, units in firm.units.items():
                    sold[security] += units
        for _ in range(1_000):
            trial = {s: self._fall(s, sold[s]) for s in sold}
            price = {s: shocked[s] * (1 - trial[s]) for s in sold}
            firms = {name: replace(firm, units=dict(firm.units)) for name, firm in opening.items()}
            sold = dict.fromkeys(shocked, 0.0)
            offers, _ = self._act(firms, price, sold)
            if all(abs(self._fall(s, sold[s]) - trial[s]) < 1e-12 for s in sold):
                self._deliver(firms, offers, price)
                for firm in firms.values():
                    held = sum(units * price[security] for security, units in firm.units.items())
                    firm.assets = firm.loans + firm.cash + held - firm.written_down
                return firms, sold
        return None

    def solve(self, price=0.0, loans=0.0, losses=0.0):
        """The final firms by name, and the units sold of each security. None if unsolved."""
        cut = {security: min(1, price / 100 * weight) for security, weight in self.weight.items()}
        shocked = {security: 1 - cut[security] if self.impact.revalue else 1 for security in cut}
        firms = {name: self._shocked_firm(name, cut, loans, losses) for name in self.rows}
        if self.selling.timing == "rounds":
            return self._rounds(firms, shocked)
        return self._fixed_point(firms, shocked)
