"""The two-firm Black-Cox model, usable without the server. docs/python.md has an example.

The names listed here are the public interface; the modules behind them may change.
"""

from app.engine.basket import price_basket, price_basket_many
from app.engine.calibration import calibrate
from app.engine.cds import price_cds, price_cds_many
from app.engine.deals import Basket, Cds, Trade
from app.engine.errors import InputError
from app.engine.exposure import cds_exposure
from app.engine.implied_correlation import implied_correlation
from app.engine.joint import joint_default
from app.engine.names import Firm, Reduced
from app.engine.quotes import Quote, Quoted
from app.engine.rates import Curve, Market
from app.engine.risk import basket_risk, cds_risk

__all__ = [
    "Basket",
    "Cds",
    "Curve",
    "Firm",
    "InputError",
    "Market",
    "Quote",
    "Quoted",
    "Reduced",
    "Trade",
    "basket_risk",
    "calibrate",
    "cds_exposure",
    "cds_risk",
    "implied_correlation",
    "joint_default",
    "price_basket",
    "price_basket_many",
    "price_cds",
    "price_cds_many",
]
