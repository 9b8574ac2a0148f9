document.body.append('The data is at /api/v1/findings and /api/v1/routes.');
