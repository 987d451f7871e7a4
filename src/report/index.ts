export { consoleView } from './console-view.js';
export { convertView, extractView, initDiskView, storeView } from './image-views.js';
export { licenseView } from './license-view.js';
export { mapView } from './map-view.js';
export { savingsView, sqlView } from './planning-views.js';
export { auditView, importView, jobsView, listView, verifyView, volumesView } from './views.js';
