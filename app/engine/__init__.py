"""The two-firm Black-Cox model, usable without the server. docs/python.md has an example.

The names listed here are the public interface; the modules behind them may change.
"""

from app.engine.errors import InputError
from app.engine.market.quotes import Quote
from app.engine.market.rates import Curve, Market
from app.engine.names.forms import CurveName, Firm, HazardPoint, Quoted, Reduced, SurvivalPoint
from app.engine.products.basket import price_basket, price_basket_many
from app.engine.products.calibration import calibrate
from app.engine.products.cds import price_cds, price_cds_many
from app.engine.products.deals import Basket, Cds, Trade
from app.engine.products.exposure import cds_exposure
from app.engine.products.implied_correlation import implied_correlation
from app.engine.products.joint import joint_default
from app.engine.products.netting.price import price_netting_set
from app.engine.products.netting.risk import netting_set_risk
from app.engine.products.netting.terms import Collateral, Foreign, Index, NettingSet, PairCorrelation, Payment, SetTrade
from app.engine.products.risk import basket_risk, cds_risk

__all__ = [
    "Basket",
    "Cds",
    "Collateral",
    "Curve",
    "CurveName",
    "Firm",
    "Foreign",
    "HazardPoint",
    "Index",
    "InputError",
    "Market",
    "NettingSet",
    "PairCorrelation",
    "Payment",
    "Quote",
    "Quoted",
    "Reduced",
    "SetTrade",
    "SurvivalPoint",
    "Trade",
    "basket_risk",
    "calibrate",
    "cds_exposure",
    "cds_risk",
    "implied_correlation",
    "joint_default",
    "netting_set_risk",
    "price_basket",
    "price_basket_many",
    "price_cds",
    "price_cds_many",
    "price_netting_set",
]
