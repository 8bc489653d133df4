"""Both networks in PyTorch. They take and give examples by frames by channels."""

import numpy as np
import torch
from ambeat_core.atria.marker import LAG
from torch import Tensor, nn
from torch.nn import functional

from ...holter.second_pass.atria import network
from ...holter.second_pass.atria.inputs import Floats
from . import design

_RARE = -3  # nats; where every output starts


class Convolution(nn.Module):
    """Weights by output, tap and input, followed by batch normalisation unless it is the last."""

    def __init__(self, layer: network.Layer | design.Layer, last: bool, size: float) -> None:
        super().__init__()
        count, self.taps, self.spacing = layer.taps * layer.inputs, layer.taps, layer.spacing
        self.weights = nn.Parameter(torch.randn(layer.outputs, count) / count**0.5 / (1 + 4 * last))
        self.bias = nn.Parameter(torch.full((layer.outputs,), float(_RARE))) if last else None
        self.norm = None if last else nn.BatchNorm2d(layer.outputs, momentum=0.02)
        if self.norm:
            nn.init.constant_(self.norm.weight, size)

    def forward(self, frames: Tensor, step: int, padding: int) -> Tensor:
        """Apply it to examples by channels by 1 by frames."""
        weights = self.weights.view(len(self.weights), 1, self.taps, -1).permute(0, 3, 1, 2)
        sums = functional.conv2d(
            frames, weights, self.bias, (1, step), (0, padding), (1, self.spacing)
        )
        return self.norm(sums) if self.norm else sums

    @torch.no_grad()
    def folded(self) -> tuple[Floats, Floats]:
        """Return weights and biases that include the normalisation."""
        weights, bias, norm = self.weights, self.bias, self.norm
        if norm:
            scale = norm.weight / (norm.running_var + norm.eps).sqrt()
            weights, bias = weights * scale[:, None], norm.bias - norm.running_mean * scale
        return np.array(weights.tolist()), np.array(bias.tolist())


class Large(nn.Module):
    """The second pass's network."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.ModuleList(
            Convolution(layer, layer.kind == "last", 1 if layer.kind == "down" else 0.4)
            for layer in network.LAYERS
        )

    def forward(self, inputs: Tensor) -> Tensor:
        """Return the log-odds."""
        frames, passed = _by_channel(inputs), []
        with torch.autocast("cpu", torch.bfloat16):
            for layer, convolution in zip(network.LAYERS[:-1], self.layers, strict=False):
                sums = convolution(frames, 2 if layer.kind == "down" else 1, layer.padding)
                if layer.kind == "down":
                    passed.append(frames)
                elif layer.kind == "same":
                    sums = sums + frames
                else:
                    doubled = _by_frame(sums).reshape(len(sums), -1, layer.outputs // 2)
                    sums = _by_channel(doubled) + passed.pop()
                frames = sums.relu_()
        return _by_frame(self.layers[-1](frames.float(), 1, 0))


class Small(nn.Module):
    """The device's network. It sees only the past, and so its outputs are `LAG` late."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.ModuleList(
            Convolution(layer, layer is design.LAYERS[-1], 1 if layer.kept_tap is None else 0.4)
            for layer in design.LAYERS
        )

    def forward(self, inputs: Tensor) -> Tensor:
        """Return the log-odds for all but the last frames, laid out as the large network's are."""
        frames = _by_channel(inputs)
        for layer, convolution in zip(design.LAYERS, self.layers, strict=True):
            past = (layer.taps - 1) * layer.spacing + 1 - layer.step
            padded = _by_channel(functional.pad(_by_frame(frames), (0, 0, past, 0)))
            sums = convolution(padded, layer.step, 0)
            if layer.kept_tap is not None:
                sums = sums + padded.narrow(3, layer.kept_tap * layer.spacing, sums.shape[3])
            frames = sums if convolution.norm is None else functional.hardtanh(sums, 0, _MOST)
        first = _by_frame(frames)[:, LAG:]
        second = torch.cat([first[..., -1:], first[..., 1:-1]], dim=2)
        return torch.stack([first[..., :-1], second], dim=2).flatten(1, 2)


_MOST = 255 / design.UNIT


def _by_channel(frames: Tensor) -> Tensor:
    return frames.unsqueeze(1).permute(0, 3, 1, 2)


def _by_frame(frames: Tensor) -> Tensor:
    return frames.permute(0, 2, 3, 1).squeeze(1)
