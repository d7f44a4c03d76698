"""The engines that run an exported model: agreement, table time, import time and memory."""
