"""Covering constraints arrive, and the action raises the levels of their resources for good."""

from ..registry import register

register("SetCover", "covering.set_cover", vector="covering.vector:SetCoverVector")
register("SkiRental", "covering.ski_rental")
register("PolynomialCover", "covering.nonlinear")
register("SubmodularCover", "covering.nonlinear")
register("LoadBalancing", "covering.balancing", vector="covering.vector:LoadBalancingVector")
register("EnergyScheduling", "covering.energy")
