"""The moving picture: machines and boxes, painted over the ground on a widget or an image."""
