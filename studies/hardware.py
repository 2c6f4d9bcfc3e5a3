"""The former home of ``common.processor``, for reduced_lanes.py."""

from common import processor

__all__ = ["processor"]
