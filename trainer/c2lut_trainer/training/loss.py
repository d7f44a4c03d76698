"""Colour differences between (L, 3, P) XYZ tensors, with gradients that stay finite."""

import math

import torch
from torch import Tensor

from c2lut.srgb import D65_XYZ

_KNEE = 216 / 24389
_PER_WHITE = torch.tensor(1 / D65_XYZ, dtype=torch.float32)[:, None]
_TO_LAB = torch.tensor([[0.0, 116, 0], [500, -500, 0], [0, 200, -200]])
_RIPPLE = torch.tensor([[-0.17, 1, -30], [0.24, 2, 0], [0.32, 3, 6], [-0.20, 4, -63]])


def cie76(xyz: Tensor, target_xyz: Tensor) -> Tensor:
    """The distance in CIELAB: the paper's loss."""
    return _length((_lab(xyz) - _lab(target_xyz)).square().sum(dim=1))


def ciede2000(xyz: Tensor, target_xyz: Tensor) -> Tensor:
    """CIEDE2000 as a quadratic form, fixed at the midpoint of each pair.

    The formula itself has no stable gradient near grey, where hue is undefined.
    """
    target = _lab(target_xyz)
    step = _lab(xyz) - target
    with torch.no_grad():
        metric = _metric(target + step / 2)
    return _length((metric * step[:, None]).sum(dim=2).square().sum(dim=1))


def degrees(xyz: Tensor, target_xyz: Tensor) -> Tensor:
    """The angle between colours, as its chord. Unlike CIELAB it counts fully in the shadows."""
    ours, theirs = (v / _length(v.square().sum(dim=1, keepdim=True)) for v in (xyz, target_xyz))
    return _length((ours - theirs).square().sum(dim=1)) * (180 / math.pi)


LOSSES = {"cie76": cie76, "ciede2000": ciede2000}


def _lab(xyz: Tensor) -> Tensor:
    """CIELAB, with 16 added to L."""
    ratio = xyz * _PER_WHITE
    above = ratio.clamp(min=_KNEE)
    curve = (above.log() / 3).exp() + (ratio - above) * (841 / 108)
    return torch.bmm(_TO_LAB.expand(len(xyz), 3, 3), curve)


def _length(squares: Tensor) -> Tensor:
    return (squares + 1e-6).sqrt()


def _metric(lab: Tensor) -> Tensor:
    """(L, 3, 3, P) matrices that take a small CIELAB step to one whose length is its CIEDE2000."""
    lightness, a, b = lab.unbind(dim=1)
    stretch = 1.5 - 0.5 * _chroma_weight(torch.hypot(a, b))
    chroma = torch.hypot(stretch * a, b)
    hue = torch.atan2(b, stretch * a) % math.tau
    weight, order, phase = _RIPPLE.T[:, :, None, None]
    ripple = 1 + (weight * torch.cos(order * hue + phase.deg2rad())).sum(dim=0)
    cos, sin = hue.cos(), hue.sin()
    outward = torch.stack([stretch * cos, sin], dim=1) / (1 + 0.045 * chroma)[:, None]
    around = torch.stack([-stretch * sin, cos], dim=1) / (1 + 0.015 * chroma * ripple)[:, None]
    from_blue = ((hue.rad2deg() - 275) / 25).square().clamp(max=30)
    twist = (_chroma_weight(chroma) * torch.sin(math.pi / 3 * torch.exp(-from_blue)))[:, None]
    off_mid = (lightness - 66).square()

    metric = lab.new_zeros(len(lab), 3, 3, lab.shape[2])
    metric[:, 0, 0] = 1 / (1 + 0.015 * off_mid / (20 + off_mid).sqrt())
    metric[:, 1, 1:] = outward - twist * around
    metric[:, 2, 1:] = (1 - twist.square()).sqrt() * around
    return metric


def _chroma_weight(chroma: Tensor) -> Tensor:
    ratio = chroma / 25 + 1e-3
    seventh = ratio**3 * ratio**3 * ratio
    return (seventh / (seventh + 1)).sqrt()
